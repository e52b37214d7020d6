"""The two-step model."""

from .._steps import Topic

topic = Topic("The two-step model")

direction = topic.premise(
    "Along each of the two field directions the potential is a quartic with a thermal mass.",
    "V == lambda*phi^4/4 + (k*T^2 - m^2)*phi^2/2",
)
topic.step(
    r"At its minimum it adds a square to the pressure, with $b = m^2/(2\sqrt\lambda)$ and "
    r"$c = k/(2\sqrt\lambda)$.",
    "-V == (b - c*T^2)^2",
    using=[
        direction,
        "b == m^2/(2*sqrt(lambda))",
        "c == k/(2*sqrt(lambda))",
        "lambda*phi^2 + k*T^2 - m^2 == 0",
        "lambda > 0",
    ],
)
model = topic.premise(
    "Each phase lies along one direction. A shared constant removes the broken vacuum's energy.",
    "p_s == a*T^4/3 + (b_plus - c_plus*T^2)^2 - b_minus^2",
    "p_b == a*T^4/3 + (b_minus - c_minus*T^2)^2 - b_minus^2",
    "b_plus == b_minus - T_c^2*(c_minus - c_plus)",
)
topic.step(
    "With that choice of $b_+$ the pressures cross at $T_c$.",
    "p_b - p_s == (c_minus - c_plus)*(T_c^2 - T^2)*(b_plus + b_minus - (c_plus + c_minus)*T^2)",
    using=[model],
)
sound = topic.step(
    "The sound speed of the broken phase varies with the temperature.",
    "cs2_b == (T^2*(a + 3*c_minus^2) - 3*b_minus*c_minus)/(3*T^2*(a + 3*c_minus^2) - "
    "3*b_minus*c_minus)",
    using=[model, "cs2_b == diff(p_b, T)/(T*diff(p_b, T, 2))"],
)
topic.step(
    "It lies below that of radiation wherever the enthalpy is positive, for positive parameters.",
    "cs2_b < 1/3",
    using=[sound, "c_minus > 0", "b_minus > 0", "T^2*(a + 3*c_minus^2) > 3*b_minus*c_minus"],
)
