"""A system and its independent parts as processes that go up and down, with their derivatives."""
