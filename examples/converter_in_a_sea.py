"""A clamped plate whose lossy rigidity stands for a piezoelectric converter, in a JONSWAP sea."""

import numpy as np

import fehydro as fh

rigidity = fh.Rigidity(D11=1, D22=1, D12=0.9082, D16=0.6724, D26=0.6724, D66=0.9341) * (1 - 0.1j)
plate = fh.Plate(fh.rectangle(1, 1), rigidity, mass_per_area=1.0, edges="clamped")
response = fh.solve(plate, fh.Water(depth=20, density=1000), omega=np.linspace(2, 12, 201))

sea = fh.SeaState.jonswap(significant_height=0.05, peak_period=1.5)
power = sea.mean(response.absorbed_power)
centre = response.deflection([0.5, 0.5])
height = sea.significant(centre)
record = sea.time_series(centre, np.arange(0, 1800, 0.2), seed=1)

if __name__ == "__main__":
    print(f"Mean power {power.item():.4f} W; largest capture width {response.capture_width.max().item():.3f} m")
    print(f"Significant deflection {height.item():.4f} m; largest in half an hour {abs(record).max().item():.4f} m")
