"""The frozen, validated description of a system. It knows no file and no solver."""
