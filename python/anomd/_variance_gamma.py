"""The variance-gamma distribution."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from . import _core

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray

    _Array: TypeAlias = NDArray[np.float64]
    _Values: TypeAlias = np.float64 | _Array
    _Seed: TypeAlias = int | np.random.SeedSequence | np.random.Generator | np.random.RandomState

_PARAMETERS = ("c", "sigma", "theta", "nu")
#: The core takes a function by its position in this list.
_FUNCTIONS = ("pdf", "logpdf", "cdf", "logcdf", "sf", "logsf", "ppf", "isf")


def _real(name: str, value: ArrayLike) -> _Array:
    """Convert to float64, refusing the strings, None and complex values that NumPy would take."""
    try:
        array = np.asarray(value)
    except ValueError as error:
        raise ValueError(f"{name} must be a number or a rectangular array of numbers") from error
    if array.dtype.kind == "O":  # Fractions, decimals and huge integers are held as objects.
        is_real = all(hasattr(item, "as_integer_ratio") for item in array.flat)
    else:
        is_real = array.dtype.kind in "biuf"
    if not is_real:
        raise TypeError(f"{name} must be a real number or an array of them, not {value!r:.60}")
    try:
        array = array.astype(np.float64, copy=False)
    except OverflowError as error:
        raise ValueError(f"{name} is too large for a float") from error
    if isinstance(value, np.ndarray) and hasattr(value, "mask"):
        return np.where(value.mask, np.nan, array)
    return array


@dataclass(frozen=True, eq=False, init=False, repr=False)
class VarianceGamma:
    """The variance-gamma distribution, with fixed parameters.

    It is that of ``c + theta*T + sigma*sqrt(T)*Z``, where ``T`` is gamma with mean 1 and variance
    ``nu``, and ``Z`` is standard normal. Parameters and points broadcast against each other, as
    in SciPy's frozen distributions. A NaN point gives NaN.

    Parameters
    ----------
    c : array_like, default 0
        Location. The density has a pole there if ``nu >= 2``.
    sigma : array_like, default 1
        Spread: at least ``1e-90 * abs(theta)``, or 0 for a gamma distribution.
    theta : array_like, default 0
        Asymmetry. The mean is ``c + theta``.
    nu : array_like, default 1
        Weight of the tails, from 1e-12 (nearly normal) to 1e12.

    Raises
    ------
    ValueError
        If a parameter is out of range or not finite, if `sigma` and `theta` are both 0, or if
        the shapes do not broadcast.
    TypeError
        If a parameter is not real.

    Notes
    -----
    Each tail is computed directly, to a relative error below 1e-11. From 1,024 points on, tails
    are interpolated, and the last three or four digits may differ from those of a shorter call.

    Examples
    --------
    >>> from anomd import VarianceGamma
    >>> chi_squared = VarianceGamma(sigma=0, theta=1, nu=2)
    >>> chi_squared.isf([0.05, 0.01]).round(4)
    array([3.8415, 6.6349])
    >>> VarianceGamma(nu=[0.5, 1]).pdf(0).round(4)
    array([0.5   , 0.7071])
    """

    c: _Values
    sigma: _Values
    theta: _Values
    nu: _Values

    def __init__(
        self, c: ArrayLike = 0, sigma: ArrayLike = 1, theta: ArrayLike = 0, nu: ArrayLike = 1
    ) -> None:
        for name, value in zip(_PARAMETERS, (c, sigma, theta, nu), strict=True):
            array = _real(name, value).copy()
            array.flags.writeable = False
            object.__setattr__(self, name, array[()])
        # The core owns the ranges: it checks each set of parameters, and a NaN point costs nothing.
        self._apply("pdf", np.nan)

    def __repr__(self) -> str:
        fields = (
            f"{name}={value if value.ndim else float(value)!r}"
            for name, value in zip(_PARAMETERS, self._parameters, strict=True)
        )
        return f"VarianceGamma({', '.join(fields)})"

    def __reduce__(self) -> tuple[Any, ...]:
        # A pickle is rebuilt by the constructor, since unpickled arrays would be writeable.
        return type(self), self._parameters

    @property
    def _parameters(self) -> tuple[_Values, ...]:
        return self.c, self.sigma, self.theta, self.nu

    @property
    def _shape(self) -> tuple[int, ...]:
        return np.broadcast(*self._parameters).shape

    def _apply(self, function: str, value: ArrayLike) -> _Values:
        """Evaluate one of the core's functions at points that broadcast against the parameters."""
        name = "q" if function in ("ppf", "isf") else "x"
        points = _real(name, value)
        try:
            rows = np.stack(np.broadcast_arrays(points, *self._parameters))
        except ValueError:
            shapes = ", ".join(f"{key} {getattr(self, key).shape}" for key in _PARAMETERS)
            own = f"; {name} has shape {points.shape}" if points.ndim > 0 else ""
            raise ValueError(f"the shapes do not broadcast: {shapes}{own}") from None
        return _core.variance_gamma(_FUNCTIONS.index(function), rows).reshape(rows.shape[1:])[()]

    def _broadcast(self, value: _Values) -> _Values:
        """Give a value the shape of all the parameters together."""
        return np.full(self._shape, value)[()]

    def pdf(self, x: ArrayLike) -> _Values:
        """Return the density at `x`, which is infinite at a pole.

        Examples
        --------
        >>> print(f"{VarianceGamma(nu=0.002).pdf(0.1):.10f}")
        0.3972446057
        """
        return self._apply("pdf", x)

    def logpdf(self, x: ArrayLike) -> _Values:
        """Return the natural logarithm of the density at `x`, finite where `pdf` underflows."""
        return self._apply("logpdf", x)

    def cdf(self, x: ArrayLike) -> _Values:
        """Return the lower tail, ``P(X <= x)``."""
        return self._apply("cdf", x)

    def logcdf(self, x: ArrayLike) -> _Values:
        """Return the natural logarithm of ``P(X <= x)``, finite where `cdf` underflows."""
        return self._apply("logcdf", x)

    def sf(self, x: ArrayLike) -> _Values:
        """Return the upper tail, ``P(X > x)``, accurate where ``1 - cdf(x)`` is not.

        Examples
        --------
        >>> print(f"{VarianceGamma().sf(200):.8e}")
        7.27680488e-124
        """
        return self._apply("sf", x)

    def logsf(self, x: ArrayLike) -> _Values:
        """Return the natural logarithm of ``P(X > x)``, finite where `sf` underflows.

        Examples
        --------
        >>> print(f"{VarianceGamma().logsf(1000):.4f}")
        -1414.9067
        """
        return self._apply("logsf", x)

    def ppf(self, q: ArrayLike) -> _Values:
        """Return the point whose lower tail is `q`, or NaN if `q` is outside [0, 1].

        Examples
        --------
        >>> VarianceGamma().ppf([0.025, 0.5, 1]).round(4)
        array([-2.1183,  0.    ,     inf])
        """
        return self._apply("ppf", q)

    def isf(self, q: ArrayLike) -> _Values:
        """Return the point whose upper tail is `q`, or NaN if `q` is outside [0, 1]."""
        return self._apply("isf", q)

    def rvs(
        self,
        size: int | tuple[int, ...] | None = None,
        rng: _Seed | None = None,
        *,
        random_state: _Seed | None = None,
    ) -> _Values:
        """Draw random values.

        Parameters
        ----------
        size : int or tuple of int, optional
            The shape of the result, to which the parameters must broadcast. By default, theirs.
        rng : int or numpy.random.Generator, optional
            A seed or a generator. By default, fresh entropy.
        random_state : int, numpy.random.Generator or numpy.random.RandomState, optional
            SciPy's name for `rng`.

        Examples
        --------
        >>> VarianceGamma(theta=[0, 1]).rvs((3, 2), rng=0).shape
        (3, 2)
        """
        if rng is not None and random_state is not None:
            raise TypeError("rng and random_state are the same argument: give only one")
        name, seed = ("rng", rng) if random_state is None else ("random_state", random_state)
        try:
            source = (
                seed if isinstance(seed, np.random.RandomState) else np.random.default_rng(seed)
            )
        except (TypeError, ValueError) as error:
            raise type(error)(f"{name} must be a seed >= 0 or a Generator, not {seed!r}") from None
        wanted = self._shape if size is None else size
        try:
            shape = np.broadcast_to(np.empty(self._shape), wanted).shape
        except (TypeError, ValueError) as error:
            raise type(error)(
                f"size must be a shape to which the parameters' shape {self._shape} broadcasts, "
                f"not {size!r}"
            ) from None
        time = source.gamma(1 / self.nu, self.nu, shape)
        noise = self.sigma * np.sqrt(time) * source.standard_normal(shape)
        return np.asarray(self.c + (self.theta * time + noise))[()]

    def mean(self) -> _Values:
        """Return the mean, ``c + theta``."""
        return self._broadcast(self.c + self.theta)

    def var(self) -> _Values:
        """Return the variance, ``sigma**2 + nu * theta**2``."""
        with np.errstate(over="ignore", under="ignore"):
            return self._broadcast(self.sigma**2 + self.nu * self.theta * self.theta)

    def stats(self, moments: str = "mv") -> _Values | tuple[_Values, ...]:
        """Return the mean, variance, skewness or excess kurtosis.

        Parameters
        ----------
        moments : str, default "mv"
            Any of the letters in ``"mvsk"``.

        Returns
        -------
        float, ndarray or tuple
            As in SciPy: those asked for in the order above, or the value alone for one letter.

        Examples
        --------
        >>> [float(value) for value in VarianceGamma(sigma=0, theta=3).stats("mvsk")]
        [3.0, 9.0, 2.0, 6.0]
        """
        if not isinstance(moments, str):
            raise TypeError(f"moments must be a string such as 'mvsk', not {moments!r}")
        if not moments or set(moments) - set("mvsk"):
            raise ValueError(f"moments must be made of the letters in 'mvsk', not {moments!r}")
        # The shape depends only on theta's signed share of the spread; the powers would overflow.
        with np.errstate(under="ignore"):
            unit = np.maximum(self.sigma, np.abs(self.theta))
            drift = self.theta / unit * np.sqrt(self.nu)
            share = drift / np.hypot(self.sigma / unit, drift)
            values: dict[str, Callable[[], _Values]] = {
                "m": self.mean,
                "v": self.var,
                "s": lambda: self._broadcast(np.sqrt(self.nu) * share * (3 - share**2)),
                "k": lambda: self._broadcast(3 * self.nu * (1 + share**2 * (2 - share**2))),
            }
            chosen = tuple(value() for letter, value in values.items() if letter in moments)
        return chosen[0] if len(chosen) == 1 else chosen
