from csm.dictionaries import from_dicts
from csm.checker import check
from solvers.solve import solve
from solvers.brute_force import count_matchings
from solvers.diagnosis import explain_none
from solvers.certificates.verifying import check_certificate
