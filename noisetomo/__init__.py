"""Surface-wave velocity maps from ambient seismic noise, and earthquake-catalog statistics."""
