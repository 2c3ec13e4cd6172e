# Included by the Makefile, whose `build`, CARGO, PYTHON, TARGET and OSTEON it uses. See docs/deploy.md.

DEPLOY_TOOLS := $(abspath $(TARGET))/tools/deploy
TRIALS ?= variables backup slurm deb cargo-install

.PHONY: deb lint-deploy try-deploy

deb: build
	deploy/deb/build.sh "$(OSTEON)" "$(TARGET)/deb"

lint-deploy: $(DEPLOY_TOOLS)/installed
	PATH="$(DEPLOY_TOOLS)/bin:$$PATH" CARGO="$(CARGO)" deploy/lint/run.sh

# For root on a Debian machine that can be spared: the trials install packages.
try-deploy: build
	for trial in $(TRIALS); do OSTEON="$(OSTEON)" deploy/try/$$trial.sh || exit; done

$(DEPLOY_TOOLS)/installed: deploy/lint/requirements.txt
	$(PYTHON) -m venv --clear "$(DEPLOY_TOOLS)"
	"$(DEPLOY_TOOLS)/bin/pip" install --quiet --disable-pip-version-check --no-compile --no-deps --only-binary :all: -r $<
	touch "$@"
