"""Arrays in, arrays out: filters, beat finding, features and noise."""
