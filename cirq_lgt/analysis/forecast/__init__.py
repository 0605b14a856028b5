"""What a job will give on its device, worked out from its faults and with no noisy sampling."""
