"""The whole query language against Oxigraph: standing, under the curator's library, and one-off."""
