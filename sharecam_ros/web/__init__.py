"""The gateway: serves the page, gathers its visitors' rectangles, and shows them the result."""
