# As .github/workflows/gate.yml. It takes ssdsim's Debian package from the folder tools/ of your repository.
name: gate
on: [push, pull_request]
jobs:
  gate:
    runs-on: ubuntu-latest
    container: debian:12
    steps:
      - uses: actions/checkout@v4
      - run: apt-get update && apt-get install -y --no-install-recommends ./tools/ssdsim_*.deb
      - run: ssdsim gate suite.json --out out --junit gate.xml --markdown gate.md
      - if: always()
        run: cat gate.md >>"$GITHUB_STEP_SUMMARY"
      - if: always()
        uses: actions/upload-artifact@v4
        with:
          name: gate
          path: |
            gate.xml
            out/*/report.html
