"""From LCRs to each load-serving entity's obligation.

Section numbers are those of NYISO's Services Tariff (5.10, 5.11) and ICAP Manual (3.4).
"""
