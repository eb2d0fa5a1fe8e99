.PHONY: experiments

# The name follows the requirements, so that a change to them makes a new environment.
EXPERIMENTS_ENV := $(KITH_CACHE)/experiments-$(firstword $(shell cksum experiments/requirements.txt))

experiments: build $(EXPERIMENTS_ENV)/ready ## redraw the plots of docs/paper.md, which needs Python 3.11 or later
	"$(EXPERIMENTS_ENV)/bin/python" -Bu experiments/draw.py ./kith docs/plots

$(EXPERIMENTS_ENV)/ready:
	@python3 -m venv "$(@D)" || { echo "Python's venv is missing; install python3 and python3-venv" >&2; exit 1; }
	"$(@D)/bin/pip" install --quiet --disable-pip-version-check -r experiments/requirements.txt
	@touch "$@"
