BIN := .venv/4.5/bin

# mypy needs the checkout to be called by the package's name.
types:
	@link=$$(mktemp -d) && ln -s "$(CURDIR)" $$link/motionmind && cd $$link && \
	MYPYPATH=$$link "$(CURDIR)/$(BIN)/mypy" --config-file "$(CURDIR)/pyproject.toml" --cache-dir "$(CURDIR)/.mypy_cache" -p motionmind; \
	status=$$?; rm -r $$link; exit $$status
