import random

from tests.data.fuzz import check_bytes


def test_any_table_gives_its_numbers_or_an_error():
    draw = random.Random(0)
    for _ in range(600):
        check_bytes(draw.randbytes(draw.randint(1, 30)))
