from concurrent.futures import ThreadPoolExecutor

import matplotlib
from helpers import section

import frcsweep


def test_threads_draw_what_one_does_and_leave_the_settings(tmp_path):
    data, before = section(mu=[0.2, 1]), matplotlib.rcParams["font.size"]

    def drawn(number):
        frcsweep.plot(data, tmp_path / f"{number}.png", dpi=50)
        return (tmp_path / f"{number}.png").read_bytes()

    with ThreadPoolExecutor(4) as pool:
        pictures = set(pool.map(drawn, range(8)))
    assert pictures == {drawn(8)}
    assert matplotlib.rcParams["font.size"] == before
