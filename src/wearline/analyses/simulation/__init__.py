"""What the questions that simulate share: checking the model, pricing strategies and running batches."""
