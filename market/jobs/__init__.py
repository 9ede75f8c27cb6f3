"""Running studies on behalf of pages and sweeps."""
