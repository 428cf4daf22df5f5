"""What every job needs and no seismologist asks about.

Start with `job`, which runs one rule. `errors` and `cautions` speak to the user; `files` and
`provenance` write results whole and stamped; `limits` and `memory` bound their size, and `heap`
reuses memory. On one machine, a `client` hands each job to the `server`, which spares it its
imports; `forks` spreads one job over several cores.
"""
