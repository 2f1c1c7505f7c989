# As .gitlab-ci.yml. It takes ssdsim's Debian package from the folder tools/ of your repository.
gate:
  image: debian:12
  script:
    - apt-get update && apt-get install -y --no-install-recommends ./tools/ssdsim_*.deb
    - ssdsim gate suite.json --out out --junit gate.xml
  artifacts:
    when: always
    paths: [out/*/report.html]
    reports:
      junit: gate.xml
