"""The normalisations set side by side."""
