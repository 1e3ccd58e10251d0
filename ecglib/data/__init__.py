"""The public databases: catalogue, download, loading, and a simulator that stands in for them."""
