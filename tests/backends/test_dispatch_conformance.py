"""The dispatch requests, on every backend, against the slow simulation."""

import pytest

from tests import dispatch_oracle
from tests.dispatch_support import random_shop, write_shop


@pytest.mark.parametrize("seed", range(20))
def test_a_random_shop_is_read_back_from_its_files(tmp_path, seed):
    shop = random_shop(seed)
    write_shop(shop, tmp_path / "shop.csv")
    assert dispatch_oracle.read(tmp_path / "shop.csv") == shop
