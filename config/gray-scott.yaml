# Spots and stripes in the Gray-Scott model on a periodic square.
parameters: {F: 0.035, k: 0.06}
definitions: {patch: exp(-((x - 100)^2 + (y - 100)^2)/150)}
species:
  u: {diffusion: 0.64, reaction: -u*v^2 + F*(1 - u)}
  v: {diffusion: 0.32, reaction: u*v^2 - (F + k)*v}
domain:
  x: {range: [0, 200], points: 192}
  y: {range: [0, 200], points: 192}
boundary: periodic
initial_conditions:
  seed patch:
    u: 1 - 0.5*patch
    v: 0.3*patch*(1 + 0.1*noise())
time: {end: 4000, scheme: etdrk4, step: 2, save: {every: 200}}
sweep:
  alpha: [2, 1.8, 1.6]
  k: [0.06, 0.064]
