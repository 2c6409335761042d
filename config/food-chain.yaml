# A three-species food chain in a cube, with Holling type II feeding at both links.
parameters: {a1: 5, b1: 3, a2: 0.1, b2: 2, d1: 0.4, d2: 0.01}
definitions:
  grazing: a1*plant*grazer / (1 + b1*plant)
  hunting: a2*grazer*hunter / (1 + b2*grazer)
species:
  plant:  {diffusion: 0.5, reaction: plant*(1 - plant) - grazing}
  grazer: {diffusion: 1,   reaction: grazing - hunting - d1*grazer}
  hunter: {diffusion: 2,   reaction: hunting - d2*hunter}
domain:
  x: {range: [0, 100], points: 40}
  y: {range: [0, 100], points: 40}
  z: {range: [0, 100], points: 40}
initial_conditions:
  uneven:
    plant: 0.75 + 0.1*cos(pi*x/100)
    grazer: 0.15 + 0.05*cos(pi*y/50)
    hunter: 9 + cos(pi*z/100)
time: {end: 300, scheme: etdrk4, step: 0.25, save: {every: 25}}
sweep:
  alpha: [2, 1.5]
