"""Parallel work and file writes."""

import os
import threading

import joblib
import numpy as np
import pytest

import hawkes_mrs as hm
from hawkes_mrs._base.support import parallel_map, write_atomically


def test_the_multiprocessing_backend_works_in_other_processes_and_changes_no_result():
    kernel = hm.FunctionKernel(lambda lags: 0.5 * np.exp(-lags), support=5)
    model = hm.HawkesModel([0, 50], [1], [kernel])
    alone = hm.simulate(model, 3, random_state=0, n_jobs=1)
    with joblib.parallel_config("multiprocessing", n_jobs=2):
        assert os.getpid() not in parallel_map(os.getpid, [(), ()], None, "asking")
        shared = hm.simulate(model, 3, random_state=0, n_jobs=2)
    np.testing.assert_array_equal(np.concatenate(shared.times), np.concatenate(alone.times))


@pytest.mark.parametrize("mode", [0o600, 0o664, 0o755])
def test_a_replaced_file_keeps_its_permissions_and_a_link_stays_a_link(tmp_path, mode):
    path, link = tmp_path / "model.json", tmp_path / "latest.json"
    path.write_text("old")
    path.chmod(mode)
    link.symlink_to(path)
    write_atomically(link, b"new")
    assert (path.read_text(), path.stat().st_mode & 0o777, link.is_symlink()) == ("new", mode, True)


def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    pipe, received = tmp_path / "pipe", []
    os.mkfifo(pipe)
    reader = threading.Thread(target=lambda: received.append(pipe.read_bytes()), daemon=True)
    reader.start()
    write_atomically(pipe, b"rows")
    reader.join(10)
    assert received == [b"rows"] and pipe.is_fifo()
