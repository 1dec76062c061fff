"""The operations that a form may use, on wide numbers."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from ddm.runtime.functions.floats import wide_elementary as elementary
from ddm.runtime.functions.floats import wide_special as special
from ddm.runtime.functions.floats.wide import Operand, Unresolved, Wide


class Arithmetic:
    def __init__(self, bits: int) -> None:
        self.bits = bits

    def exact(self, number: Operand) -> Wide:
        return Wide.of(number, self.bits)

    def pi(self) -> Wide:
        return elementary.pi(self.bits)

    def ratio(self, top: int, bottom: int) -> Wide:
        return self.exact(top) / bottom

    def choose(self, test: Operand, chosen: Operand, otherwise: Operand) -> Wide:
        return self.exact(chosen if self.exact(test).sign > 0 else otherwise)

    def power(self, base: Operand, exponent: Operand) -> Wide:
        u, p = self.exact(base), self.exact(exponent)
        return u if u.is_zero and p.sign > 0 else self.exp(p * self.log(u))

    def polygamma(self, order: int, u: Operand) -> Wide:
        return self._apply(lambda x: special.polygamma(order, x), u)

    def __getattr__(self, name: str) -> Callable[[Operand], Wide]:
        return partial(self._apply, getattr(elementary, name, None) or getattr(special, name))

    def _apply(self, function: Callable[[Wide], Wide], number: Operand) -> Wide:
        u = self.exact(number)
        try:
            return u if u.is_unknown else function(u)
        except Unresolved:
            return Wide.unknown(self.bits)
