# An invasion by Fisher's equation, with the values of A. P. Harris's public one-dimensional example.
# Below alpha = 2 the population gets heavy tails, and its front speeds up instead of settling at 2 sqrt(D r).
parameters: {D: 0.1, r: 0.25, K: 1}
species:
  u: {diffusion: D, reaction: r*u*(1 - u/K)}
domain:
  x: {range: [-100, 100], points: 2000}
boundary: dirichlet
initial_conditions:
  patch: {u: 0.8*(abs(x) <= 12)}
time: {end: 30, scheme: etdrk4, step: 0.1, save: {every: 0.5}}   # below alpha = 2, etd-cn would ring on the patch's edges
sweep:
  alpha: [2, 1.99, 1.9, 1.7]
analysis:
  occupied: {u: K/2}
