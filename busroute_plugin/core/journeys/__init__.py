"""Door-to-door journeys on foot and by timetable."""
