// The page of one finding. Only its drawing and its two buttons need the script.

const { finding, files } = JSON.parse(document.getElementById("data").textContent);

for (const each of document.querySelectorAll("button[data-format]")) {
  const { format } = each.dataset;
  each.onclick = () => download(`loopwise-${finding.id}.${format}`, files[format]);
}
document.querySelector(".print").onclick = () => print();
drawWithin(document.body, finding);
addEventListener("resize", () => drawWithin(document.body, finding));
