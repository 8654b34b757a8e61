"""Small test programmes on which every outcome can be listed. The coverage table and its tests share them."""

import systree_widgets as st


def parts(*trials: int, first: str = "a") -> list[st.Tree]:
    return [st.component(chr(ord(first) + place), trials=size) for place, size in enumerate(trials)]


DESIGNS = {
    "series 10, 30": st.series("S", *parts(10, 30)),
    "series 3, 6, 12": st.series("S", *parts(3, 6, 12)),
    "series 2, 3, 4, 5": st.series("S", *parts(2, 3, 4, 5)),
    "parallel 10, 10": st.parallel("S", *parts(10, 10)),
    "parallel 3, 5, 8": st.parallel("S", *parts(3, 5, 8)),
    "2 of 3: 4, 6, 8": st.k_out_of_n("S", 2, *parts(4, 6, 8)),
    "bridge 3, 3, 2, 3, 3": st.network(
        "S", *parts(3, 3, 2, 3, 3), paths=[*map(list, ["ad", "be", "ace", "bcd"])]
    ),
    "series of (parallel 2, 3) and (parallel 3, 4)": st.series(
        "S", st.parallel("P", *parts(2, 3)), st.parallel("Q", *parts(3, 4, first="c"))
    ),
    "series 5, 10; whole 4": st.series("S", *parts(5, 10), trials=4),
    "series of (parallel 2, 3; pair 2) and 4; whole 2": st.series(
        "S", st.parallel("P", *parts(2, 3), trials=2), *parts(4, first="c"), trials=2
    ),
    "3 copies of 20; whole 5": st.copies("S", *parts(20), n=3, k=3, trials=5),
    "series of (2 of 3 copies of 10) and 15": st.series(
        "S", st.copies("C", *parts(10), n=3, k=2), *parts(15, first="b")
    ),
}
