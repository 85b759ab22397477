"""One visitor: their requests, the frames sent back, and the Panel component that carries both."""
