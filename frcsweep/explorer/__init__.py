"""`frcsweep explore`. A `View` holds the user's choices and reads their slices; the page and the downloads show it."""
