name: release

on:
  push:
    tags: ["v*"]

permissions:
  contents: read

jobs:
  build:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - uses: actions/setup-node@v7
        with:
          node-version: 24
          package-manager-cache: false
      - name: Compare the tag with the version
        run: |
          version=$(node -p 'require("./package.json").version')
          if [ "$GITHUB_REF_NAME" != "v$version" ]; then
            echo "::error::the tag is $GITHUB_REF_NAME, but package.json has version $version"
            exit 1
          fi
      - run: npm ci --no-audit --no-fund
      - run: npm run vsix
      - run: npm pack
      - name: Try the tarball
        run: |
          npm install --global --no-audit --no-fund --prefix "$RUNNER_TEMP/installed" ./mirscope-*.tgz
          code=0
          "$RUNNER_TEMP/installed/bin/mirscope" run examples/aliasing.mir --annotations never 2> found.txt || code=$?
          cat found.txt
          [ "$code" = 1 ] && grep -q 'error\[aliasing\]' found.txt
      - uses: actions/upload-artifact@v7
        with:
          name: packages
          path: |
            mirscope-*.vsix
            mirscope-*.tgz
          if-no-files-found: error

  # A job of its own, so that no code from npm runs with a token that can write.
  attach:
    needs: build
    runs-on: ubuntu-latest
    timeout-minutes: 10
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v8
        with:
          name: packages
      - name: Attach the packages to the release
        env:
          GH_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.repository }}
        run: |
          if gh release view "$GITHUB_REF_NAME" > /dev/null 2>&1; then
            gh release upload "$GITHUB_REF_NAME" mirscope-*.vsix mirscope-*.tgz --clobber
          else
            gh release create "$GITHUB_REF_NAME" mirscope-*.vsix mirscope-*.tgz --verify-tag --generate-notes
          fi
