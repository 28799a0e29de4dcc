import pickle
from typing import Literal

import numpy as np
import pytest

from formicary import Pheromone, SettingError, option


class KitchenSink(Pheromone):
    rate: float = option(0.5, above=0, high=1)
    count: int = option(2, low=1)
    cap: float | None = None
    mode: Literal["fast", "slow"] = "fast"
    loud: bool = False
    span: tuple[float, float] = (0, 1)
    seen: list[int] = []


class Heir(KitchenSink):
    rate: float = 0.25


def test_values_take_the_options_type():
    sink = KitchenSink(rate=1, count=np.float32(3), cap="none", loud=np.True_, span=[1, 2])
    assert repr(sink) == (
        "KitchenSink(rate=1.0, count=3, cap=None, mode='fast', loud=True, span=(1.0, 2.0), seen=[])"
    )
    assert sink.name == "kitchen-sink"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rate": 0}, "kitchen-sink.rate must be above 0 and at most 1, not 0"),
        ({"rate": np.nan}, "not nan"),
        ({"rate": "0.5"}, "must be a number, not '0.5'"),
        ({"rate": True}, "must be a number"),
        ({"rate": 10**400}, "must be a number"),
        ({"count": 1.5}, "whole number, not 1.5"),
        ({"count": np.inf}, "whole number"),
        ({"count": 10**400}, "count must be"),
        ({"cap": np.inf}, "must be finite"),
        ({"mode": "fats"}, "Did you mean 'fast'"),
        ({"loud": 1}, "true or false"),
        ({"span": [1]}, "a list of 2"),
        ({"rat": 1}, "no option 'rat'. Did you mean 'rate'"),
    ],
)
def test_a_bad_option_is_explained(options, message):
    with pytest.raises(SettingError, match=message):
        KitchenSink(**options)


def test_a_subclass_keeps_the_range_of_a_new_default():
    heir = Heir()
    assert heir.rate == 0.25
    with pytest.raises(SettingError, match=r"heir\.rate must be"):
        heir.rate = 2


def test_an_option_without_a_default_is_required():
    class Needy(Pheromone):
        size: int

    with pytest.raises(SettingError, match="needy needs the option 'size'"):
        Needy()


def test_components_are_values():
    sink = KitchenSink(count=4)
    sink.seen.append(1)
    assert KitchenSink().seen == []
    assert pickle.loads(pickle.dumps(sink)) == sink != sink.replace(count=5)
    assert sink.count == 4
