"""Output waits at the gate, wherever its bytes are kept meanwhile."""

import os

import pytest

from vcptui.execution.gate import Gate
from vcptui.execution.transport import read_frames, write_frame
from vcptui.formats.temporary import temporary_file


def send_through_a_file(blocks, write):
    with temporary_file() as file:
        for block in blocks:
            write_frame(file, block)
        end = file.tell()
        file.seek(0)
        for block in read_frames(file, end):
            write(block)


@pytest.mark.parametrize("files", [1, 100])
def test_blocks_come_out_in_order_after_their_files_have_closed(files):
    sent, expected, open_before = [], b"", len(os.listdir("/dev/fd"))
    gate = Gate(sent.append, lambda: None, lambda _: None)
    send_through_a_file([b"of a wrong guess"], gate.write)
    gate.restart()
    for number in range(files):
        blocks = [b"%d," % number, b"", bytes([number]) * (1_500_000 if number == 0 else 9)]
        gate.write(b"[")
        gate.write(b"{")
        send_through_a_file(blocks, gate.write)
        expected += b"[{" + b"".join(blocks)
    assert not sent
    gate.open()
    assert b"".join(sent) == expected
    assert len(os.listdir("/dev/fd")) == open_before
