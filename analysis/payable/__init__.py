"""From savings to payments: what is held, what another project counts, and what is due."""
