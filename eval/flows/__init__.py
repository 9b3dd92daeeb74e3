"""What a station planner asks of tracks: routes, counts, speeds and crowding."""
