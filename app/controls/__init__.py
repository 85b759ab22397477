"""The controls and captioned panels that pages are assembled from."""
