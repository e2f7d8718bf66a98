"""GIF and MP4 files, encoded by FFmpeg one picture at a time."""

import contextlib
import itertools
import shutil
import signal
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

import imageio_ffmpeg
import numpy as np

from ..io._atomic import replacing

_ENCODINGS = {
    # A palette for each picture, since one for all would hold the whole movie in memory.
    ".gif": "-vf split[a][b];[a]palettegen=stats_mode=single[p];[b][p]paletteuse=new=1:dither=none"
    " -f gif",
    ".mp4": "-c:v libx264 -pix_fmt yuv420p -crf 20 -movflags +faststart -f mp4",
}


def _reason(status: int, said: str, draft: Path) -> str:
    """FFmpeg's own words are lost if its log lies on the full disk too."""
    if status == -signal.SIGXFSZ:
        return "File too large."
    if shutil.disk_usage(draft.parent).free < 65536:
        return "No space left on device."
    ending = (
        f"was ended by {signal.Signals(-status).name}"
        if status < 0
        else f"ended with status {status}"
    )
    return said or f"FFmpeg {ending}."


def write_movie(path: Path, pictures: Iterator[np.ndarray], fps: float) -> None:
    """`pictures` are (rows, columns, 3) bytes, all of one even size."""
    first = next(pictures)
    height, width, _ = first.shape
    source = f"-y -v error -f rawvideo -pix_fmt rgb24 -s {width}x{height} -r {fps:g} -i pipe:0"
    with replacing(path) as draft, tempfile.TemporaryFile() as log:
        command = [
            imageio_ffmpeg.get_ffmpeg_exe(),
            *source.split(),
            *_ENCODINGS[path.suffix.lower()].split(),
            f"file:{draft.resolve()}",
        ]
        # If FFmpeg stops early, its own message says why.
        with (
            contextlib.suppress(BrokenPipeError),
            subprocess.Popen(command, stdin=subprocess.PIPE, stderr=log) as encoder,
        ):
            assert encoder.stdin is not None
            for picture in itertools.chain([first], pictures):
                encoder.stdin.write(picture.tobytes())
        # Some versions report a failed write and still end with status 0.
        log.seek(0)
        said = log.read().decode(errors="replace").strip()
        if encoder.wait() or said or not draft.stat().st_size:
            raise RuntimeError(f"cannot write {path}: {_reason(encoder.returncode, said, draft)}")
