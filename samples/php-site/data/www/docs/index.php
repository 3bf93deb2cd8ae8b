<?php echo "Docs";
