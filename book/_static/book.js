// Unfold the group that a link points into. Not every browser does so by itself.
function unfoldTarget() {
  const target = document.getElementById(decodeURIComponent(location.hash.slice(1)));
  const group = target?.closest("details.group");
  if (group) {
    group.open = true;
    target.scrollIntoView();
  }
}
addEventListener("DOMContentLoaded", unfoldTarget);
addEventListener("hashchange", unfoldTarget);
