"""All that knows of patients, the dialysis centre and the lab."""
