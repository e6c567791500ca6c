# To be sourced. Installs Terraform and OpenTofu from conda-forge, and names them in `$terraform`
# and `$opentofu`. Tests use the first unless TF_ACC_TERRAFORM_PATH says otherwise.
terraform_folder=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
. "$terraform_folder/../.ci/tools.sh"

# All providers build into one folder, so that they share their dependencies.
export CARGO_TARGET_DIR=$terraform_folder/../examples/terraform-provider/target
export CHECKPOINT_DISABLE=1

conda_install terraform 'terraform>=1.14' 'opentofu>=1.11'
terraform=$tools/terraform/bin/terraform
opentofu=$tools/terraform/bin/tofu
export TF_ACC_TERRAFORM_PATH=${TF_ACC_TERRAFORM_PATH:-$terraform}

# One test looks inside a saved plan.
command -v unzip >/dev/null || apt_install unzip

# Puts the programs of a PostgreSQL server on the path.
need_postgresql() {
    if ! command -v initdb >/dev/null; then
        compgen -G '/usr/lib/postgresql/*/bin/initdb' >/dev/null || apt_install postgresql
        PATH=$PATH:$(printf '%s\n' /usr/lib/postgresql/*/bin | sort -V | tail -1)
    fi
}
