"""The one event-driven simulator: both modes, every life and every policy."""
