"""From a depth image to points and plan views, and the floor on which they count."""
