"""Finance blocks. Each declares its inputs, rows and results on a model; no template has its own copy of one."""
