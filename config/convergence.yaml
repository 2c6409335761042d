# The order of each scheme, measured by halving the step: see figures/convergence.png and `observed_order`.
# The forcing makes cos(t) cos(2x) the exact solution, so the true error is a metric as well.
definitions:
  exact: cos(t)*cos(2*x)
  forcing: (2^alpha*cos(t) - sin(t))*cos(2*x) + exact^3
species:
  u: {diffusion: 1, reaction: forcing - u^3, signed: true}
alpha: 1.5
domain:
  x: {range: [0, pi], points: 32}
initial_conditions:
  exact: {u: exact}
time: {end: 2, save: {every: 0.5}}
sweep:
  step: [1/16, 1/32, 1/64, 1/128]
  scheme: [etd-cn, etdrk2, etdrk4, etdab5]
analysis:
  metrics: {error: sqrt(mean((u - exact)^2))}
