from hypothesis import given
from hypothesis import strategies as st

from loopwise_connectors.database.packed_ids import PackedIds

IDS = st.lists(st.text("1:éè", max_size=4).map("5:x".__add__) | st.text("5:1"), max_size=5)


@given(IDS, IDS)
def test_ids_come_back_as_they_were(first, second):
    packed = [PackedIds.of(first), PackedIds.of(second)]
    assert PackedIds.joined(packed).tolist() == first + second
    assert packed[0][1:].tolist() == first[1:]
    assert packed[0].are_in(packed[1]).tolist() == [each in second for each in first]


def test_what_ids_share_is_held_once():
    parts = [PackedIds.of([f"5:{'f' * 36}:{i}" for i in range(at, at + 50)]) for at in (0, 900)]
    assert PackedIds.joined(parts).suffixes.itemsize == 3
