import pytest

from loopwise_cli.display import print_rows


@pytest.mark.parametrize(
    ("column", "shown"),
    [
        ([37050.0, 95.0], "37050 95"),
        ([1234567.25, 95.5, 0.0], "1234567.25 95.50 0.00"),
        ([0.5, 1 / 3], "0.500000 0.333333"),
        ([0.1 + 0.2, 0.25, None, 7], "0.30 0.25 7"),
        ([20000.5, 0.00123], "20000.50 0.00123"),
        ([1e-30, 1e300], "1e-30 1e+300"),
    ],
)
def test_a_column_shows_its_numbers_alike_and_hides_none(capsys, column, shown):
    print_rows([{"score": value} for value in column])
    assert capsys.readouterr().out.split()[2:] == shown.split()
