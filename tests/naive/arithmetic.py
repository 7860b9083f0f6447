"""Both arithmetics, straight from the definitions in docs/fixed-point.md. There are no tables."""

import math
from decimal import Decimal, localcontext
from functools import cache, reduce


class TooClose(Exception):
    """A floating-point number lies within rounding of a threshold, so either side is right."""


def nearest(x):
    return math.floor(x + 0.5)


def clip(x, limit):
    return max(-limit, min(x, limit))


def p0(llr):
    return (1 + math.tanh(llr / 2)) / 2


class Arithmetic:
    def __init__(self, decoder):
        self.decoder = decoder
        self.alpha = decoder.alpha if decoder.rule == "normalised-min-sum" else 1
        self.offset = decoder.offset if decoder.rule == "offset-min-sum" else 0
        # A pure function of its arguments: remembering it carries no state from step to step.
        self.check = cache(self.check)

    def is_sure(self, llr):
        if abs(abs(llr) - 6 * self.one) < self.tolerance:
            raise TooClose
        return abs(llr) >= 6 * self.one

    def check(self, v2c, min_sum):
        """Equation (2): what a check sends on each edge, given what it receives on each."""
        sizes = [abs(x) for x in v2c]
        rule = self.min_sum if min_sum else self.sum_product
        signs = [-1 if x < 0 else 1 for x in v2c]
        return [math.prod(signs) * sign * rule(sizes, i) for i, sign in enumerate(signs)]

    def min_sum(self, sizes, i):
        least = min([*sizes[:i], *sizes[i + 1 :], self.certain])
        return max(self.rounded(least * self.alpha - self.offset * self.one), 0)


class Fixed(Arithmetic):
    tolerance = 0
    rounded = staticmethod(nearest)

    def __init__(self, decoder):
        super().__init__(decoder)
        self.one = 2**decoder.widths.fraction_bits
        self.certain = 2 ** (decoder.widths.message_bits - 1) - 1
        self.channel_max = 2 ** (decoder.widths.channel_bits - 1) - 1
        self.ci_one = 2**decoder.widths.ci_bits

    def receive(self, llr):
        return round(clip(llr * self.one, self.channel_max))

    def box_plus(self, a, b):
        if self.certain in (a, b):
            return min(a, b)
        plus, minus = (
            nearest(self.one * math.log(1 + math.exp(-x / self.one))) for x in (a + b, abs(a - b))
        )
        return min(a, b) + plus - minus

    def subtree(self, sizes, start, width):
        if width == 1:
            return min(sizes[start], self.certain) if start < len(sizes) else self.certain
        half = width // 2
        return self.box_plus(
            self.subtree(sizes, start, half), self.subtree(sizes, start + half, half)
        )

    def sum_product(self, sizes, i):
        """The subtrees beside the path from the root to leaf i, the largest first."""
        widths = [2**level for level in reversed(range(len(sizes).bit_length()))]
        beside = [self.subtree(sizes, (i // width ^ 1) * width, width) for width in widths]
        return reduce(self.box_plus, beside)

    def belief(self, llr):
        size = nearest((p0(abs(llr) / self.one) - 0.5) * self.ci_one)
        return min(size, self.ci_one // 2 - 1) * (-1 if llr < 0 else 1)

    def is_zero(self, metric):
        return metric == 0

    def below_gamma(self, d):
        return d < min(nearest(self.decoder.gamma * self.ci_one), self.ci_one - 1)

    def group(self, d):
        return d * self.decoder.n_g // self.ci_one

    def decay(self, k):
        return max(nearest(256 * self.decoder.beta ** min(k, 63)), 1)


def tanh_rule(sizes):
    """2 atanh(∏ tanh(x/2)), in 40 digits: in doubles tanh loses a large x."""
    with localcontext(prec=40):
        product = math.prod((1 - u) / (1 + u) for u in (Decimal(math.exp(-x)) for x in sizes))
        return math.inf if product == 1 else math.log((1 + product) / (1 - product))


class Float(Arithmetic):
    tolerance = 1e-9
    rounded = float
    one, certain, channel_max, resolution = 1, 38.0, 32.0, 1e-12

    def receive(self, llr):
        return clip(llr, self.channel_max)

    def sum_product(self, sizes, i):
        """An input from `certain` up has a tanh of 1. Rounding can put one on either side."""
        others = sizes[:i] + sizes[i + 1 :]
        low, high = (
            min(tanh_rule(x for x in others if x < self.certain + margin), self.certain)
            for margin in (self.tolerance, -self.tolerance)
        )
        if high - low > self.resolution / 4:
            raise TooClose
        return high

    def belief(self, llr):
        return p0(llr)

    def is_zero(self, metric):
        if self.resolution / 4 < metric < self.resolution * 4:
            raise TooClose
        return metric < self.resolution

    def below_gamma(self, d):
        if self.decoder.gamma and abs(d - self.decoder.gamma) < self.tolerance:
            raise TooClose
        return d < self.decoder.gamma

    def group(self, d):
        n_g = self.decoder.n_g
        low, high = (min(int((d + x) * n_g), n_g - 1) for x in (-self.tolerance, self.tolerance))
        if low != high:
            raise TooClose
        return low

    def decay(self, k):
        return self.decoder.beta ** min(k, 255)
