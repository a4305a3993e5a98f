from tests.validation.strides import figures

BARS = {
    "optical_found_pct": (95, 100),
    "optical_reported_pct": (95, 125),
    "optical_length_mae_cm": (0, 1.8),
    "optical_strike_mae_ms": (0, 15),
    "optical_foot_off_mae_ms": (0, 15),
    "optical_stride_time_mae_ms": (0, 10),
    "ipol_found_pct": (95, 100),
    "ipol_reported_pct": (95, 125),
    "ipol_strike_mae_ms": (0, 80),
    "ipol_strike_scatter_ms": (0, 12),
    "ipol_foot_off_scatter_ms": (0, 10),
    "optical_strike_angle_mae_deg": (0, 3),
    "optical_off_angle_mae_deg": (0, 3),
    "shanks_found_pct": (85, 100),
    "shanks_reported_pct": (85, 170),
    "shanks_strike_mae_ms": (0, 80),
    "shanks_strike_scatter_ms": (0, 25),
    "ms_patient_stairs_up_strides": (0, 0),
    "ms_patient_stairs_down_strides": (0, 0),
    "stairs_up_stairs_up_strides": (28, 34),
    "stairs_up_stairs_down_strides": (0, 0),
    "stairs_down_stairs_down_strides": (28, 34),
    "stairs_down_stairs_up_strides": (0, 0),
    "rotated_strides_changed": (0, 0),
    "rotated_length_change_cm": (0, 0.1),
    "rotated_event_change_ms": (0, 0.5),
    "at_100_hz_strides_changed": (0, 0),
    "at_100_hz_length_change_cm": (0, 1.5),
    "at_100_hz_event_change_ms": (0, 5),
    # Each of these is one unbroken walk. Two stairs are 0.55 to 0.75 m deep.
    "ms_patient_breaks": (0, 0),
    "ms_patient_strides": (140, 152),
    "ms_patient_median_stance_pct": (55, 70),
    "stairs_up_breaks": (0, 0),
    "stairs_up_median_stride_length_m": (0.55, 0.75),
    "stairs_up_median_stance_pct": (55, 70),
    "stairs_down_breaks": (0, 0),
    "stairs_down_median_stride_length_m": (0.55, 0.75),
    "stairs_down_median_stance_pct": (55, 70),
    "off_the_foot_recordings": (15, 100),
    "off_the_foot_strides": (0, 0),
}


def test_the_public_recordings_meet_the_bars(public_data):
    measured = figures(public_data)
    assert {name: measured[name] for name, (low, high) in BARS.items() if not low <= measured[name] <= high} == {}
