# Café table
version: 1
grid: {columns: 2, rows: 1, size: 0.1, gap: 0.05, first_id: 0}
markers:
  - {id: 9, size: 0.08, position: [0.3, 0, 0.05], rpy: [0, -0.6, 0]}
