//! The functions of one argument that a tape applies.

use boxwood_interval::lanes::{Cell, Floats, LaneMask, Lanes};
use boxwood_interval::{Binary, Curvature, Interval, Unary};

use super::System;

#[derive(Clone, Copy, Debug)]
pub enum Function {
    Square,
    Powi(i32),
    Unary(Unary),
    /// A real power, with the index of its exponent in [`System::parameters`].
    Power(u32),
    /// `x * (x + b)`, with the index of `b`, `b/2` and `(b/2)^2` in [`System::parameters`].
    Quadratic(u32),
    Curve(u32),
}

#[inline(always)]
fn parameter<F: Floats>(system: &System, at: u32) -> Lanes<F> {
    Lanes::splat(system.parameters[at as usize])
}

impl Function {
    /// Whether its reverse form can narrow the argument though the result is not narrowed.
    #[inline(always)]
    pub fn restricts(self) -> bool {
        match self {
            Function::Unary(function) => !function.is_total() && function != Unary::Tan,
            Function::Power(_) => true,
            _ => false,
        }
    }

    /// The `b` for which it is `x^2 + b*x`, if there is one.
    #[inline(always)]
    pub fn parabola_shift(self, system: &System) -> Option<Interval> {
        match self {
            Function::Square => Some(Interval::ZERO),
            Function::Quadratic(at) => Some(system.parameters[at as usize]),
            _ => None,
        }
    }

    pub fn cost(self, system: &System) -> u32 {
        match self {
            Function::Square | Function::Unary(Unary::Abs) => 2,
            Function::Powi(_) | Function::Quadratic(_) | Function::Unary(Unary::Sqrt) => 5,
            Function::Unary(_) => 14,
            Function::Power(_) => 36,
            Function::Curve(at) => system.curves[at as usize].cost(),
        }
    }

    /// `spare` is scratch space for curves.
    #[inline(always)]
    pub fn apply<F: Floats>(self, system: &System, x: Lanes<F>, spare: &mut [Cell]) -> Lanes<F> {
        match self {
            Function::Square => x.sqr(),
            Function::Powi(n) => x.powi(n),
            Function::Unary(function) => x.apply(function),
            Function::Power(at) => Lanes::apply2(Binary::Pow, x, parameter(system, at)),
            // The square is exact up to rounding; the product stays accurate near zero.
            Function::Quadratic(at) => {
                let square = (x + parameter(system, at + 1)).sqr() - parameter(system, at + 2);
                square.intersect(x * (x + parameter(system, at)))
            }
            Function::Curve(at) => system.curves[at as usize].range(0, x, spare),
        }
    }

    /// Narrows `x` to the points that the function maps into `z`.
    #[inline(always)]
    pub fn reverse<F: Floats>(
        self,
        system: &System,
        z: Lanes<F>,
        x: Lanes<F>,
        live: F::Mask,
        spare: &mut [Cell],
    ) -> Lanes<F> {
        match self {
            Function::Square => Lanes::powi_rev(z, x, 2),
            Function::Powi(n) => Lanes::powi_rev(z, x, n),
            Function::Unary(function) => Lanes::reverse(function, z, x),
            Function::Power(at) => Lanes::reverse2(Binary::Pow, z, x, parameter(system, at)).0,
            Function::Quadratic(at) => {
                let half = parameter(system, at + 1);
                let shifted = Lanes::powi_rev(z + parameter(system, at + 2), x + half, 2);
                let narrowed = x.intersect(shifted - half);
                let refined = Lanes::mul_rev(narrowed + parameter(system, at), z, narrowed);
                let refined = Lanes::select(narrowed.is_empty(), narrowed, refined);
                Lanes::select(shifted.is_empty(), shifted, refined)
            }
            Function::Curve(at) => system.curves[at as usize].reverse(z, x, live, spare),
        }
    }

    /// Encloses the difference quotients on `x`, in the lanes where the function is continuous.
    #[inline(always)]
    pub fn slope<F: Floats>(
        self,
        system: &System,
        x: Lanes<F>,
        value: Lanes<F>,
        spare: &mut [Cell],
    ) -> Lanes<F> {
        match self {
            Function::Square => x + x,
            Function::Powi(i32::MIN) => Lanes::splat(Interval::ENTIRE),
            Function::Powi(n) => x.powi(n - 1).mul_point(F::splat(n.into())),
            Function::Unary(function) => Lanes::derivative(function, x, value),
            Function::Power(at) => Lanes::partials(Binary::Pow, x, parameter(system, at)).0,
            Function::Quadratic(at) => x + x + parameter(system, at),
            Function::Curve(at) => system.curves[at as usize].range(1, x, spare),
        }
    }

    /// The lanes on which the function is defined and continuous.
    #[inline(always)]
    pub fn continuous<F: Floats>(self, system: &System, x: Lanes<F>) -> F::Mask {
        match self {
            Function::Powi(..0) => !x.contains_zero(),
            Function::Square | Function::Powi(_) | Function::Quadratic(_) => !F::Mask::none(),
            Function::Unary(function) => Lanes::continuous(function, x),
            Function::Power(at) => Lanes::continuous2(Binary::Pow, x, parameter(system, at)),
            Function::Curve(at) => system.curves[at as usize].covers(x),
        }
    }

    /// In each lane in which the function is continuous, with range `z` on `x`: an interval without
    /// negative points only if it is convex, and without positive ones only if it is concave.
    #[inline(always)]
    pub fn bend<F: Floats>(
        self,
        system: &System,
        x: Lanes<F>,
        z: Lanes<F>,
        spare: &mut [Cell],
    ) -> Lanes<F> {
        match self {
            Function::Powi(n) if n % 2 != 0 && n != 1 => x,
            Function::Square
            | Function::Quadratic(_)
            | Function::Powi(_)
            | Function::Unary(Unary::Exp) => Lanes::splat(Interval::ONE),
            Function::Unary(Unary::Sin | Unary::Cos) => -z,
            Function::Curve(at) => system.curves[at as usize].bend(x, spare),
            Function::Unary(_) | Function::Power(_) => {
                let mut cell = x.to_cell();
                for lane in 0..cell.hi.len() {
                    let own = cell.get(lane);
                    let sign = match self.curvature::<F>(system, own, spare) {
                        Curvature::Convex => Interval::ONE,
                        Curvature::Concave => -Interval::ONE,
                        Curvature::Unknown => Interval::ENTIRE,
                    };
                    cell.set(lane, sign);
                }
                Lanes::load(&cell)
            }
        }
    }

    /// Known only where the function is also continuous on `x`.
    #[inline(always)]
    pub fn curvature<F: Floats>(
        self,
        system: &System,
        x: Interval,
        spare: &mut [Cell],
    ) -> Curvature {
        let convex_if = |convex| if convex { Curvature::Convex } else { Curvature::Concave };
        match self {
            Function::Square | Function::Quadratic(_) => Curvature::Convex,
            Function::Powi(..0) if x.contains(0.0) => Curvature::Unknown,
            Function::Powi(n) if n % 2 == 0 || x.lo() >= 0.0 => Curvature::Convex,
            Function::Powi(_) if x.hi() <= 0.0 => Curvature::Concave,
            Function::Powi(_) => Curvature::Unknown,
            Function::Unary(function) => function.curvature(x),
            Function::Power(at) => {
                let exponent = system.parameters[at as usize];
                let defined = x.lo() > 0.0 || x.lo() == 0.0 && exponent.lo() > 0.0;
                if !defined || exponent.contains(0.0) || exponent.contains(1.0) {
                    return Curvature::Unknown;
                }
                convex_if(exponent.lo() > 1.0 || exponent.hi() < 0.0)
            }
            Function::Curve(at) => system.curves[at as usize].curvature::<F>(x, spare),
        }
    }
}
