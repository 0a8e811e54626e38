"""Saving a window's scenarios, and finding them again, without Qt.

Scenarios are stored in one workbook: the open one if LCR Desktop wrote it, or else a copy that
links back to it. A save reads its destination first, and merges, asks or keeps a backup.
"""
