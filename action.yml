name: mirscope
description: Checks a Rust project for undefined behaviour with mirscope, and caches its toolchain.
branding:
  icon: search
  color: orange

inputs:
  command:
    description: "`test`, `run`, `fuzz` or `merge`; or `setup`, which prepares mirscope for later steps and checks nothing."
    default: test
  args:
    description: The command's arguments. Quotes group words, and nothing is expanded but the file patterns of `merge`.
    default: ""
  rust:
    description: The version of Rust, such as "1.99". By default, the project's configuration chooses, or else the newest.
    default: ""
  working-directory:
    description: The folder of the package or workspace.
    default: .
  cache:
    description: Whether to keep the toolchain between runs.
    default: "true"
  code-scanning:
    description: "Whether to upload the findings to code scanning. The job needs `security-events: write`."
    default: "false"
  category:
    description: The name that keeps this job's alerts apart from those of other jobs.
    default: mirscope

outputs:
  exit-code:
    description: The exit code of the check.
    value: ${{ steps.check.outputs.exit-code }}
  sarif:
    description: The path of the SARIF report. It is empty if no program was started.
    value: ${{ steps.check.outputs.sarif }}

# Inputs reach the scripts only through `env`, so that no shell reads them as code.
runs:
  using: composite
  steps:
    - id: node
      name: Look for Node 20 or later
      shell: bash
      run: |
        if ! node -e 'process.exit(parseInt(process.versions.node) >= 20 ? 0 : 1)'; then
          echo "missing=true" >> "$GITHUB_OUTPUT"
        fi
    - if: steps.node.outputs.missing == 'true'
      uses: actions/setup-node@v7
      with:
        node-version: 24
        package-manager-cache: false

    - id: prepare
      name: Read the inputs
      shell: bash
      working-directory: ${{ inputs.working-directory }}
      env:
        INPUT_COMMAND: ${{ inputs.command }}
        INPUT_RUST: ${{ inputs.rust }}
      run: node "$GITHUB_ACTION_PATH/.ci/action/prepare.mjs"
    - name: Build mirscope
      shell: bash
      run: cd "$GITHUB_ACTION_PATH" && npm run --silent prepare

    - id: toolchain
      if: inputs.cache == 'true' && inputs.command != 'merge'
      uses: actions/cache/restore@v6
      with:
        key: ${{ steps.prepare.outputs.cache-key }}
        path: ${{ steps.prepare.outputs.cache-paths }}
    - name: Set up the toolchain
      if: inputs.command != 'merge'
      shell: bash
      working-directory: ${{ inputs.working-directory }}
      run: mirscope setup --yes
    # Saved before the check, because a job that fails would not save it afterwards.
    - if: inputs.cache == 'true' && inputs.command != 'merge' && steps.toolchain.outputs.cache-hit != 'true'
      uses: actions/cache/save@v6
      with:
        key: ${{ steps.prepare.outputs.cache-key }}
        path: ${{ steps.prepare.outputs.cache-paths }}

    - id: check
      name: Check
      if: inputs.command != 'setup'
      shell: bash
      working-directory: ${{ inputs.working-directory }}
      env:
        INPUT_COMMAND: ${{ inputs.command }}
        INPUT_ARGS: ${{ inputs.args }}
      run: bash "$GITHUB_ACTION_PATH/.ci/action/check.sh"
    - if: ${{ !cancelled() && inputs.code-scanning == 'true' && steps.check.outputs.sarif != '' }}
      uses: github/codeql-action/upload-sarif@v4
      with:
        sarif_file: ${{ steps.check.outputs.sarif }}
        category: ${{ inputs.category }}
