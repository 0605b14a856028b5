"""Every point of an experiment's [sweep] table, on local processes or a cluster."""
