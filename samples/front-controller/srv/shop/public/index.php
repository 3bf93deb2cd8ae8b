<?php echo "Shop";
