"""What the packing of a system's supply, limits and stages shares."""

from solver.adequacy.arrays import Floats
from solver.adequacy.calendar import Calendar
from solver.adequacy.network import lay_out
from solver.adequacy.ratings import daily_ratings_mw
from solver.adequacy.system import System
from solver.adequacy.tracks import TrackList


class PackingContext:
    """`ratings_mw` is each unit's by day, if already known. Each part adds to `tracks`."""

    def __init__(self, system: System, ratings_mw: dict[str, Floats] | None) -> None:
        self.system, self.layout, self.calendar = system, lay_out(system), Calendar(system)
        self.ratings_mw = ratings_mw or daily_ratings_mw(system, self.calendar)
        self.tracks = TrackList(system)
