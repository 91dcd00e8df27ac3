"""The diagnostic pictures. Nothing imports this folder."""
