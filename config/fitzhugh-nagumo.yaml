# A spiral wave in the FitzHugh-Nagumo model. The recovery variable does not diffuse, and both fields change sign.
parameters: {a: 0.1, epsilon: 0.01, beta: 0.5}
definitions:
  left:  (1 - tanh((x - 100)/3))/2
  below: (1 - tanh((y - 100)/3))/2
species:
  V: {diffusion: 0.5, reaction: V*(1 - V)*(V - a) - w, signed: true}
  w: {diffusion: 0,   reaction: epsilon*(beta*V - w),  signed: true}
domain:
  x: {range: [0, 200], points: 200}
  y: {range: [0, 200], points: 200}
initial_conditions:
  broken wave: {V: left*below, w: 0.1*(1 - below)}
time: {end: 1200, scheme: etdrk4, tolerance: 1e-3, save: {every: 60}}
sweep:
  alpha: [2, 1.7, 1.5]
