# Sourced by the Neo4j image just before it starts the server, which gives it neo4j_admin_cmd.
# The password goes through a file of arguments, quoted for that, so no process list shows it.
arguments=$(mktemp)
printf '%s' "$INITIAL_PASSWORD" | sed -e 's/[\\"]/\\&/g' -e 's/.*/-- "&"/' > "$arguments"
unset INITIAL_PASSWORD
if [ "$(id -u)" = 0 ]; then
  # The image runs neo4j-admin as the owner of its home.
  chown --reference="$NEO4J_HOME" "$arguments"
fi
$neo4j_admin_cmd dbms set-initial-password "@$arguments"
rm "$arguments"
