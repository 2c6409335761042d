# An animal is released in the west of a made-up landscape, in which a ridge of poor habitat has one pass.
# It breeds and moves best in good habitat. East of x = 30 a share of the population is culled once a year.
parameters: {r: 1.5, D: 6}
data:
  quality: {file: culled-invasion.csv, dimensions: {x: columns, y: -rows}}   # from 0 to 1, with north at the top
species:
  u: {diffusion: D*(0.2 + quality), reaction: r*u*(1.25*quality - 0.25 - u)}
domain:
  x: {range: [0, 96], points: 192}
  y: {range: [0, 48], points: 96}
initial_conditions:
  release: {u: exp(-((x - 10)^2 + (y - 24)^2)/4)}
events:
  - {every: 1, set: {u: u*(1 - cull*(x > 30))}}
time: {end: 25, scheme: etdrk4, step: 0.1, save: {every: 1}}
sweep:
  cull: [0, 0.4, 0.7]
analysis:
  occupied: {u: 0.05}   # the default, half the peak, would miss a population that the cull keeps thin
  metrics: {beyond_the_ridge: total(u*(x > 55))}
units: {space: km, time: years}
