// The members of one community, those with the highest degree parameter first.
//   $community: the community's id
// In Browser, first run  :param {community: 0}
MATCH (run:DcdRun {analysis: 'dcd', status: 'complete', format: 1})
MATCH (member/*:Label*/)
WHERE member.dcd_community = $community AND member.dcd_theta IS NOT NULL
RETURN coalesce(member[run.key], elementId(member)) AS node,
       member.dcd_confidence AS confidence,
       member.dcd_theta AS theta
ORDER BY theta DESC, node
