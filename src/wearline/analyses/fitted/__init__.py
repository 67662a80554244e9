"""What `fit` makes of one component's records: lives, repair histories or readings of wear."""
