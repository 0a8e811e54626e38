"""Rebuild new-york-stand-in.xlsx: python -m samples.build_stand_in"""

from lcr_desktop.bundled import STAND_IN
from lcr_desktop.workbook.writer import write_system
from samples.nyiso_2026_27 import published
from samples.stand_in.model import build_stand_in
from solver.edits.baseline import Baseline

if __name__ == "__main__":
    system = build_stand_in()
    write_system(STAND_IN, system, baseline=Baseline.record(published(), system), reproducible=True)
