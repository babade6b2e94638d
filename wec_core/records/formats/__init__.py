"""One reader for each file format; `wec_core.records.opening` chooses among them."""
