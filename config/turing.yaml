# Turing patterns in Schnakenberg's model, with a different order for each species.
# `fracrd stability` on this file says beforehand which points make a pattern, and of what wavelength.
parameters: {a: 0.1, b: 0.9}
species:
  u: {diffusion: 1, alpha: 2,       reaction: a - u + u^2*v}
  v: {diffusion: d, alpha: alpha_v, reaction: b - u^2*v}
domain:
  x: {range: [0, 50], points: 64}
  y: {range: [0, 50], points: 64}
initial_conditions:
  near equilibrium:
    u: a + b + 0.01*noise()
    v: b/(a + b)^2 + 0.01*noise()
time: {end: 400, scheme: etdrk4, step: 0.1, save: {every: 40}}
sweep:
  alpha_v: [2, 1.6, 1.2]
  d: [4, 8, 16]
  seed: [1, 2, 3]
