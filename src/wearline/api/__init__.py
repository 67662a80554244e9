"""The facade behind the top-level package, which joins the layers."""
