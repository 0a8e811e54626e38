"""Remake the icon, three requirements on a floor: python docs/make_icon.py"""

import struct

from PySide6.QtCore import QBuffer, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPainter

from lcr_desktop.window import ICON

SIZES = (16, 24, 32, 48, 64, 256)
SHAPES = (
    ("#1f5fa8", (0, 0, 16, 16), 3.2),
    ("#ffffff", (3, 6, 2.6, 5), 0.4),
    ("#ffffff", (6.7, 3, 2.6, 8), 0.4),
    ("#ffffff", (10.4, 7, 2.6, 4), 0.4),
    ("#ffc24b", (2, 12, 12, 1.4), 0.4),
)


def png(size):
    image = QImage(size, size, QImage.Format.Format_ARGB32)
    image.fill(Qt.GlobalColor.transparent)
    with QPainter(image) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.scale(size / 16, size / 16)
        painter.setPen(Qt.PenStyle.NoPen)
        for colour, box, radius in SHAPES:
            painter.setBrush(QColor(colour))
            painter.drawRoundedRect(QRectF(*box), radius, radius)
    buffer = QBuffer()
    image.save(buffer, "PNG")
    return bytes(buffer.data())


def ico(pictures):
    """Qt writes one size to an .ico; Windows wants several."""
    directory = struct.pack("<3H", 0, 1, len(pictures))
    offset = len(directory) + 16 * len(pictures)
    for size, data in pictures.items():
        directory += struct.pack("<4B2H2I", size % 256, size % 256, 0, 0, 1, 32, len(data), offset)
        offset += len(data)
    return directory + b"".join(pictures.values())


if __name__ == "__main__":
    ICON.write_bytes(ico({size: png(size) for size in SIZES}))
    ICON.with_suffix(".png").write_bytes(png(256))
