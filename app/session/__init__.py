"""One visitor: their requests, the frames sent back, and the Panel `Explorer` that carries both."""
