.PHONY: experiments

EXPERIMENTS_ENV := $(call python_env,experiments)

experiments: build $(EXPERIMENTS_ENV)/ready ## redraw the plots of experiments/README.md, which needs Python 3.11 or later
	"$(EXPERIMENTS_ENV)/bin/python" -Bu experiments/draw.py ./kith experiments/plots
